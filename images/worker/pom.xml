<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.nexa.forge</groupId>
    <artifactId>forge-images</artifactId>
    <version>0.1.0</version>
    <relativePath>../pom.xml</relativePath>
  </parent>

  <artifactId>forge-worker-image</artifactId>
  <description>The worker's image, for processors or for CUDA.</description>

  <properties>
    <image.name>worker</image.name>
    <!-- Each folder under it becomes a layer, so that a change of our code pushes only our jars. -->
    <layers>${project.build.directory}/${image.name}</layers>
  </properties>

  <!-- Provided, so that Jib leaves the jars to the layout below. -->
  <dependencies>
    <dependency>
      <groupId>dev.nexa.forge</groupId>
      <artifactId>forge-agent</artifactId>
      <version>${project.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <!-- Unpacked here once, and not by every step into its temporary folder. -->
          <execution>
            <id>native-libraries</id>
            <phase>package</phase>
            <goals>
              <goal>unpack-dependencies</goal>
            </goals>
            <configuration>
              <includeArtifactIds>pytorch,openblas,javacpp,tokenizers,duckdb_jdbc</includeArtifactIds>
              <includes>**/linux-x86_64*/**/*.so*,*.so_linux_amd64</includes>
              <!-- The base image's own libgcc is newer, and nothing calls the other two. -->
              <excludes>**/libgcc_s.*,**/libjniopenblas_full.so,**/libjnitorch_gloo.so</excludes>
              <fileMappers>
                <fileMapper implementation="org.codehaus.plexus.components.io.filemappers.FlattenFileMapper"/>
                <fileMapper implementation="org.codehaus.plexus.components.io.filemappers.RegExpFileMapper">
                  <pattern>so_linux_amd64$</pattern>
                  <replacement>so</replacement>
                </fileMapper>
              </fileMappers>
              <outputDirectory>${layers}/native</outputDirectory>
              <markersDirectory>${layers}/markers</markersDirectory>
            </configuration>
          </execution>
          <execution>
            <id>libraries</id>
            <phase>package</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <configuration>
              <includeScope>provided</includeScope>
              <excludeGroupIds>dev.nexa.forge,org.duckdb</excludeGroupIds>
              <excludeClassifiers>linux-x86_64,linux-x86_64-gpu</excludeClassifiers>
              <prependGroupId>true</prependGroupId>
              <outputDirectory>${layers}/libraries</outputDirectory>
            </configuration>
          </execution>
          <execution>
            <id>duckdb-without-native-libraries</id>
            <phase>package</phase>
            <goals>
              <goal>copy</goal>
            </goals>
            <configuration>
              <artifactItems>
                <artifactItem>
                  <groupId>org.duckdb</groupId>
                  <artifactId>duckdb_jdbc</artifactId>
                  <version>${duckdb.version}</version>
                  <classifier>nolib</classifier>
                </artifactItem>
              </artifactItems>
              <outputDirectory>${layers}/libraries</outputDirectory>
            </configuration>
          </execution>
          <execution>
            <id>modules</id>
            <phase>package</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <configuration>
              <includeGroupIds>dev.nexa.forge</includeGroupIds>
              <stripVersion>true</stripVersion>
              <outputDirectory>${layers}/modules</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>com.google.cloud.tools</groupId>
        <artifactId>jib-maven-plugin</artifactId>
        <configuration>
          <container>
            <entrypoint>
              <argument>sh</argument>
              <argument>/opt/forge/bin/forge-agent</argument>
            </entrypoint>
            <environment>
              <FORGE_GIT_COMMIT>${image.commit}</FORGE_GIT_COMMIT>
            </environment>
          </container>
          <extraDirectories>
            <paths>
              <path>
                <from>${layers}/native</from>
                <into>/opt/forge/native</into>
              </path>
              <path>
                <from>${layers}/libraries</from>
                <into>/opt/forge/lib</into>
              </path>
              <path>
                <from>${layers}/modules</from>
                <into>/opt/forge/lib</into>
              </path>
              <path>
                <from>../../worker-image/agent/src/main/scripts</from>
                <into>/opt/forge/bin</into>
              </path>
              <path>
                <from>src/main/scripts</from>
                <into>/opt/forge/bin</into>
              </path>
            </paths>
          </extraDirectories>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- images/build fetches NVIDIA's libraries first, and asks the engine for libtorch's CUDA build. -->
    <profile>
      <id>cuda</id>
      <properties>
        <image.name>worker-cuda</image.name>
      </properties>
      <build>
        <plugins>
          <plugin>
            <groupId>com.google.cloud.tools</groupId>
            <artifactId>jib-maven-plugin</artifactId>
            <configuration>
              <container>
                <environment>
                  <NVIDIA_DRIVER_CAPABILITIES>compute,utility</NVIDIA_DRIVER_CAPABILITIES>
                  <!-- The second is where GKE mounts the driver. -->
                  <LD_LIBRARY_PATH>/opt/forge/native:/usr/local/nvidia/lib64</LD_LIBRARY_PATH>
                </environment>
              </container>
              <extraDirectories>
                <paths combine.children="append">
                  <path>
                    <from>${layers}/nvidia</from>
                    <into>/opt/forge</into>
                  </path>
                </paths>
              </extraDirectories>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
