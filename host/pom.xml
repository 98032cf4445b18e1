<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.nexa.forge</groupId>
    <artifactId>forge-parent</artifactId>
    <version>0.2.0</version>
    <relativePath>../pom.xml</relativePath>
  </parent>

  <artifactId>forge-host</artifactId>
  <description>Process groups, folders, disks and GPUs of the machine that a server or a worker runs on.</description>

  <dependencies>
    <dependency>
      <groupId>dev.nexa.forge</groupId>
      <artifactId>forge-crds</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
