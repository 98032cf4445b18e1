<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.nexa.forge</groupId>
    <artifactId>forge-parent</artifactId>
    <version>0.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>forge-agent</artifactId>
  <description>The worker protocol: does one attempt, or serves one endpoint.</description>

  <dependencies>
    <dependency>
      <groupId>dev.nexa.forge</groupId>
      <artifactId>forge-crds</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.nexa.forge</groupId>
      <artifactId>forge-steps</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.nexa.forge</groupId>
      <artifactId>forge-sdk</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <environmentVariables>
            <FORGE_MODEL_CACHE>${project.build.directory}/models</FORGE_MODEL_CACHE>
          </environmentVariables>
        </configuration>
      </plugin>
    </plugins>
    <resources>
      <resource>
        <directory>../../sdk/python/src/nexa_forge</directory>
        <targetPath>dev/nexa/forge/agent</targetPath>
        <includes>
          <include>runtime.py</include>
        </includes>
      </resource>
    </resources>
  </build>
</project>
